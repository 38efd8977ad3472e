// Late acceptance: keep a neighbour unless it is worse than now and than `memory` steps ago.
// Build it with: g++ -O2 -o FILE_STEM FILE_STEM.cpp
//
// It prints every candidate and reads back its cost, so it suits any problem. A solver for one
// problem can instead read the instance, compute costs itself, and print only each new best
// solution. Then pass "{instance}" (a JSON file) in the plugin, and leave out reply=True.
#include <algorithm>
#include <fstream>
#include <iostream>
#include <numeric>
#include <random>
#include <string>
#include <vector>

// Row 0 orders the items, and each later row gives every item a choice. All count from 0.
using Solution = std::vector<std::vector<int>>;

// Hands in a solution as one line, such as [[2,0,1],[0,0,1]]. Any other line is only a log.
void print(const Solution& solution) {
    std::string line = "[";
    for (const auto& row : solution) {
        line += "[";
        for (int value : row) line += std::to_string(value) + ",";
        line.back() = ']';
        line += ",";
    }
    line.back() = ']';
    std::cout << line << std::endl;
}

double evaluate(const Solution& solution) {
    print(solution);
    double cost;
    if (!(std::cin >> cost)) std::exit(0);
    return cost;
}

int main(int argc, char** argv) {
    if (argc != 4) {
        std::cerr << "usage: " << argv[0] << " SPACE SEED MEMORY\n";
        return 2;
    }
    std::ifstream space(argv[1]);
    std::mt19937 rng(std::stoi(argv[2]));
    const int memory = std::stoi(argv[3]);

    int items, assignments;
    space >> items >> assignments;
    std::vector<std::vector<int>> allowed(assignments * items);  // by assignment, then by item
    for (auto& choices : allowed) {
        int count;
        space >> count;
        choices.resize(count);
        for (int& choice : choices) space >> choice;
    }
    auto random_choice = [&](int row, int item) {
        const auto& choices = allowed[(row - 1) * items + item];
        return choices[rng() % choices.size()];
    };

    Solution current(1 + assignments, std::vector<int>(items));
    std::iota(current[0].begin(), current[0].end(), 0);
    for (int row = 1; row <= assignments; row++)
        for (int item = 0; item < items; item++) current[row][item] = random_choice(row, item);
    double cost = evaluate(current);
    std::vector<double> past(memory, cost);

    for (long step = 0;; step++) {  // rspbench stops the program at the budget or the time limit
        Solution candidate = current;
        const int row = rng() % (1 + assignments), item = rng() % items;
        if (row == 0) std::swap(candidate[0][item], candidate[0][rng() % items]);
        else candidate[row][item] = random_choice(row, item);
        const double candidate_cost = evaluate(candidate);
        if (candidate_cost <= std::max(cost, past[step % memory]))
            current = candidate, cost = candidate_cost;
        past[step % memory] = cost;
    }
}

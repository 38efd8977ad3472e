// Ruiz and Stützle's iterated greedy with Taillard's acceleration, as the papers give them: the
// yardstick for the speed of `iterated-greedy`.
// usage: iterated_greedy SECONDS SEED (g++ -O3 -march=native -std=c++17)
// stdin: "jobs machines", then a line of times for each machine.
// stdout: "<best makespan> <insertions of the local search per second of processor time>".
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <numeric>
#include <random>
#include <vector>
using namespace std;

int n, m;
vector<int> times, heads, tails;  // each by job or position, then by machine

// Inserts the job at the earliest best position, and returns the makespan.
int insert_best(vector<int>& order, int job) {
    const int length = order.size(), machines = m;
    for (int k = 0; k < length; k++) {
        const int *p = &times[order[k] * machines], *above = &heads[k * machines];
        int* row = &heads[(k + 1) * machines];
        for (int i = 0, t = 0; i < machines; i++) row[i] = t = max(t, above[i]) + p[i];
    }
    fill_n(&tails[length * machines], machines, 0);
    for (int k = length - 1; k >= 0; k--) {
        const int *p = &times[order[k] * machines], *below = &tails[(k + 1) * machines];
        int* row = &tails[k * machines];
        for (int i = machines - 1, t = 0; i >= 0; i--) row[i] = t = max(t, below[i]) + p[i];
    }
    int least = INT32_MAX, position = 0;
    const int* p = &times[job * machines];
    for (int k = 0; k <= length; k++) {
        const int *head = &heads[k * machines], *tail = &tails[k * machines];
        int makespan = 0;
        for (int i = 0, t = 0; i < machines; i++) {
            t = max(t, head[i]) + p[i];
            makespan = max(makespan, t + tail[i]);
        }
        if (makespan < least) least = makespan, position = k;
    }
    order.insert(order.begin() + position, job);
    return least;
}

int main(int argc, char** argv) {
    if (argc != 3 || scanf("%d %d", &n, &m) != 2) return 2;
    times.resize(n * m), heads.resize((n + 1) * m), tails.resize((n + 1) * m);
    vector<int> totals(n), jobs(n), current;
    for (int i = 0; i < m; i++)
        for (int job = 0; job < n; job++) {
            if (scanf("%d", &times[job * m + i]) != 1) return 2;
            totals[job] += times[job * m + i];
        }
    const double temperature = 0.4 * accumulate(totals.begin(), totals.end(), 0.) / (10. * n * m);
    const clock_t began = clock(), deadline = began + atof(argv[1]) * CLOCKS_PER_SEC;
    mt19937_64 rng(atoi(argv[2]));
    long insertions = 0;
    auto local_search = [&](vector<int>& order, int cost) {
        for (int before = INT32_MAX; cost < before; insertions += n) {
            before = cost;
            shuffle(jobs.begin(), jobs.end(), rng);
            for (int job : jobs) {
                order.erase(find(order.begin(), order.end(), job));
                cost = insert_best(order, job);
            }
        }
        return cost;
    };

    iota(jobs.begin(), jobs.end(), 0);
    stable_sort(jobs.begin(), jobs.end(), [&](int a, int b) { return totals[a] > totals[b]; });
    int cost = 0;
    for (int job : jobs) cost = insert_best(current, job);
    int current_cost = local_search(current, cost), best = current_cost;
    vector<int> order, taken(min(4, n));
    // Reading the clock is a system call, so small instances do it once in many iterations.
    for (long i = 0; i % (1 + 5000 / (n * m)) || clock() < deadline; i++) {
        order = current;
        for (int& job : taken) {
            auto place = order.begin() + rng() % order.size();
            job = *place, order.erase(place);
        }
        for (int job : taken) cost = insert_best(order, job);
        cost = local_search(order, cost);
        best = min(best, cost);
        if (cost <= current_cost - temperature * log(1 - (rng() >> 11) * 0x1p-53))
            current = order, current_cost = cost;
    }
    printf("%d %.9g\n", best, insertions / (double(clock() - began) / CLOCKS_PER_SEC));
}

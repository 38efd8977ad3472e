from typing import Annotated

from rspbench import Range, Search, algorithm
from rspbench.algorithms.external import run_program


@algorithm  # to pass "{instance}" to your program too, write @algorithm(requires=["instance"])
def my_plugin(search: Search, memory: Annotated[int, Range(1, 1000, log=True)] = 10) -> None:
    """Late acceptance, as a C++ program."""
    command = ["./FILE_STEM", "{space}", "{seed}", memory]
    # reply sends the program each solution's cost. inputs lists any files that the program reads.
    run_program(search, command, reply=True, inputs=[])

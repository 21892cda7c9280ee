"""Prints the manual's table of simzo beside published measurements."""

from tests.hardware.measurements import table

if __name__ == "__main__":
    print(table())

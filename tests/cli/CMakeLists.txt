# Tests of the proxcubic command.

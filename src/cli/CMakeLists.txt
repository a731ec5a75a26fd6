# The proxcubic command.

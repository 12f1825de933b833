"""What any program asks of its machine: libraries, memory, signals, files and the terminal."""

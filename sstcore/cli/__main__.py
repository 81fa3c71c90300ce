from sstcore.cli import console

console()

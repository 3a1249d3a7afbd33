from pycifeq.cli import main

main()

from etal.cli import main

main()

from fluvia.cli import main

main()

from pitbook.cli import main

main()

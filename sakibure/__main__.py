from sakibure.cli import main

main()

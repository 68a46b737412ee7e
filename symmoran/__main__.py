from symmoran.cli import main

main()

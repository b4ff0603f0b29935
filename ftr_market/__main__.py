from ftr_market.cli import main

if __name__ == "__main__":
    main()

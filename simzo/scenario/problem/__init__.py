"""The [problem] section. Its keys are declared in `simzo.problems`, beside the code that reads them."""

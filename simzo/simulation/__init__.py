"""One run: `build` describes it, `engine` runs it, `observe` measures it, `schedule` ends it."""

"""From a spec and its data to verdicts, with one module for each kind of hypothesis."""

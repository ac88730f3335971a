"""The compiled evaluator that searches use. docs/switch-model.md derives it."""

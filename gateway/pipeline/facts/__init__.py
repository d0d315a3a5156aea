"""The facts sheet, and where each fact belongs in the model."""

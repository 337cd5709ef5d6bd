"""Model costs and cash flow."""

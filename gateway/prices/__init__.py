"""What a session costs, and the rewriting of a tariff so that it costs the same elsewhere."""

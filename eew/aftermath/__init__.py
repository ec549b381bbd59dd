"""After the shaking: what each site got (`sheet`, `findings`, `forecasts`), and an event's report."""

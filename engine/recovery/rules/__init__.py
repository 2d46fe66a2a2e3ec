"""What a plan is, whether it can be done, who has power when, and the score. Plain code: no solver, no kernel."""

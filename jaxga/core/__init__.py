"""What every algorithm shares: the problem, the evaluator, the record and the loop."""

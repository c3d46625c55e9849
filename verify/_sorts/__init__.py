"""For each sort of problem, all that the verdict, the files, the gate and the bench do differently."""

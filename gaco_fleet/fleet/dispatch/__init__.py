"""Who does what. Dispatch owns the tasks and the assignments. It clears nothing."""

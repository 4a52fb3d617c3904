"""Long work: tasks on threads or an executor, with progress, checkpoints and clean stops."""

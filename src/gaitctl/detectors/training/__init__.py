"""What the trainers share. Nothing that runs on the leg imports this package."""

"""What a plan means: loads, timetable, causes, failures and fleet size."""

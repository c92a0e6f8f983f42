"""What the operator fills in: the patient, the alarm limits, a marker's correction and the end of a test."""

"""Steps for ECGs that go beyond the paper."""

"""Steps for ECGs that go beyond the article."""

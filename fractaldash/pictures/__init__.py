"""Picture files in and out, the sample pictures, and filtering a picture whole or in part."""

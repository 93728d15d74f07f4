"""What a table means: `RawTable` → `Schema` → `OrbitTable`, for every source alike."""

"""Fields that show units and accept what people type."""

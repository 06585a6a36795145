"""From a user's formula to parts that the bent surface can take. A formula never sees a complex point."""

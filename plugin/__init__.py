"""Move a mechanism on PyBullet, and log its motion and every reaction."""

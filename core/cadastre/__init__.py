"""Network adjustment, legal tolerances and the audit of points and parcels."""

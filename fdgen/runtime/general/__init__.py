"""Any scheme as `d(stored)/dt = rate` over one flat state, field after field."""

"""Networks from a stride of one sensor to its inclination angles."""

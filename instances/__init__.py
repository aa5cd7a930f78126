"""Example instances that ship with capexp."""

"""The stored properties. They raise events, and import no behaviour."""

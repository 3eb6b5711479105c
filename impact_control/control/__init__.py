"""The controller: modes, the table that switches them, and the limits that outlive them."""

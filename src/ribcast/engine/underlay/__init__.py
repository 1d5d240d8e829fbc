"""The router under BGP: interfaces, packet filters, and the routes of other protocols, before and after a change."""

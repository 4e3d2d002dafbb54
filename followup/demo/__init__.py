"""The made-up plant that `followup demo` shows. It uses the services as any user does, and none of them knows it."""

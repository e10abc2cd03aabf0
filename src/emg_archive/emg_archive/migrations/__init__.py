"""Alembic finds env.py and the versions here."""

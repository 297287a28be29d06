"""Workbooks, tables, JSON, calendars and reports. No decisions."""

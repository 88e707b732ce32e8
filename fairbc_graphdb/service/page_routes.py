"""The page, and the data that only it asks for. None of this is part of the API."""

from fastapi import APIRouter

router = APIRouter(include_in_schema=False)

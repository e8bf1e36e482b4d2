"""Reserved for the page routes."""

from fastapi import APIRouter

router = APIRouter()

"""Reserved for the files routes."""

from fastapi import APIRouter

router = APIRouter()

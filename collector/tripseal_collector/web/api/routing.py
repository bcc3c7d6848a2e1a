"""What the API's routes have in common."""

from fastapi import APIRouter

from tripseal_collector.web.description import PROBLEMS


def api_router(tag: str) -> APIRouter:
    return APIRouter(prefix="/v1", tags=[tag], responses=PROBLEMS)

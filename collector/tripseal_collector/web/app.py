"""The application: every route, and what surrounds them."""

from fastapi import FastAPI

from tripseal_collector.console.device import device_routes
from tripseal_collector.console.fleet import fleet_routes
from tripseal_collector.console.items import item_routes
from tripseal_collector.console.login import login_routes
from tripseal_collector.console.project_downloads import Downloads
from tripseal_collector.console.projects import project_routes
from tripseal_collector.console.reports import Reports
from tripseal_collector.console.revoking import revoking_routes
from tripseal_collector.console.tasks import task_routes
from tripseal_collector.console.trip import trip_routes
from tripseal_collector.console.trip_projects import TripProjects
from tripseal_collector.console.upload import upload_routes
from tripseal_collector.home import Collector
from tripseal_collector.log.tree import log_size
from tripseal_protocol.version import VERSION

from .advice_routes import advice_routes
from .agent_routes import agent_routes
from .api.projects import project_api
from .api.routes import api_routes
from .description import describe
from .failures import handle_failures
from .headers import with_headers
from .intake import Intake
from .metrics import add_metrics
from .upkeep import upkeep


def create_app(collector: Collector) -> FastAPI:
    intake = Intake(collector)
    # FastAPI's own documentation pages load scripts from the internet.
    app = FastAPI(
        title="Tripseal collector",
        version=VERSION,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        lifespan=upkeep(collector, intake),
    )
    app.state.collector = collector
    app.state.reports = Reports(collector)
    app.add_middleware(with_headers)
    handle_failures(app)
    app.include_router(agent_routes(intake))  # routes are tried in order, and these are the busiest
    app.include_router(login_routes(collector))
    trip_projects = TripProjects()
    app.include_router(device_routes(collector, trip_projects))
    app.include_router(trip_routes(collector, trip_projects))
    app.include_router(fleet_routes(collector))
    app.include_router(task_routes(collector))
    app.include_router(revoking_routes(collector))
    app.include_router(upload_routes(collector))
    app.include_router(advice_routes(collector))
    app.include_router(api_routes(collector))
    add_metrics(app, collector)
    downloads = Downloads(app.state.reports)
    app.include_router(project_routes(app.state.reports, downloads))
    app.include_router(item_routes(app.state.reports))
    app.include_router(project_api(app.state.reports, downloads))

    @app.get("/healthz")
    def health() -> dict[str, str]:
        """Answers 200 while the database can be read."""
        with collector.database.reading() as connection:
            log_size(connection)
        return {"status": "ok"}

    describe(app)
    return app

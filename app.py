"""Builds the Dash app. `python app.py` serves it."""

import sys
from pathlib import Path

import dash
import dash_mantine_components as dmc

from contagion_monitor.pages import shell
from contagion_monitor.server import exports, uploads
from contagion_monitor.server.prefix import mounted
from contagion_monitor.server.services import Services

_THEME = {"primaryColor": "blue", "defaultRadius": "sm", "fontFamily": "var(--font)"}


def create_app(services: Services, prefix: str = "") -> dash.Dash:
    dash._dash_renderer._set_react_version("19.2.4")  # Mantine 3 draws nothing on React 18
    app = dash.Dash(
        __name__,
        title="Contagion Monitor",
        update_title=None,
        assets_folder=str(Path(__file__).resolve().parent / "assets"),
        requests_pathname_prefix=f"{prefix}/",
        routes_pathname_prefix="/",
        suppress_callback_exceptions=True,
        enable_mcp=False,
        on_error=shell.report_fault,
    )
    icon = f'<link rel="icon" href="{prefix}/assets/favicon.svg">'
    page = app.index_string.replace("{%favicon%}", icon)
    app.index_string = page.replace("<html>", '<html lang="en">')
    app.layout = dmc.MantineProvider(shell.frame(), theme=_THEME, forceColorScheme="light")
    shell.register(app, services)
    uploads.register(app.server, services)
    exports.register(app.server, services)
    app.server.wsgi_app = mounted(app.server.wsgi_app, prefix)
    return app


if __name__ == "__main__":
    from contagion_monitor import cli

    sys.exit(cli.main(["serve", *sys.argv[1:]]))

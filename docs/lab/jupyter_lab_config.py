"""JupyterLab's settings for `make lab`, under which one click opens a whole solution."""

from pathlib import Path

from jupyter_server.services.contents.largefilemanager import AsyncLargeFileManager


class OneFold(AsyncLargeFileManager):
    """Open a solution with only its source folded. custom.css ties the output to that fold."""

    async def get(self, *args, **options):
        model = await super().get(*args, **options)
        if model["type"] == "notebook" and model["content"]:
            for cell in model["content"].cells:
                if "solution" in cell.metadata.get("tags", []):
                    cell.metadata.pop("collapsed", None)
                    cell.metadata.get("jupyter", {}).pop("outputs_hidden", None)
        return model


c = get_config()  # noqa: F821
c.ServerApp.contents_manager_class = OneFold
c.LabApp.custom_css = True
c.ServerApp.tornado_settings = {"static_custom_path": [str(Path(__file__).parent)]}

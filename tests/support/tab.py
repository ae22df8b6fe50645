"""What a browser's tab sends to the server, without the browser."""

import json
from urllib.parse import urlencode

from tests.support.processes import fetch


class Tab:
    def __init__(self, port, **headers):
        self.port, self.headers, self.last_dataset = port, headers, None
        listed = json.loads(self.get("/_dash-dependencies"))
        self.callbacks = [one for one in listed if not one.get("clientside_function")]

    def get(self, path):
        status, content = fetch(self.port, path, **self.headers)
        assert status == 200, (path, status, content[:200])
        return content

    def open(self, path, **query):
        """The page as Dash's JSON text."""
        search, remembered = f"?{urlencode(query)}", self.last_dataset
        values = {"location.search": search, "last-dataset.data": remembered}
        answer = self.fire("location.pathname", path, values)
        self.last_dataset = answer["last-dataset"]["data"]
        page = json.dumps(answer["page"], ensure_ascii=False)
        assert "This cannot be shown" not in page, page[:1000]
        return page

    def run(self, model, dataset_id, settings):
        """Press Run on the Models page. Returns the job's id."""
        preset = settings.get("preset", "paper")
        values = {"models-page.data": {"dataset": dataset_id, "model": model, "preset": preset}}
        form = [({"type": "setting", "name": name}, value) for name, value in settings.items()]
        answer = self.fire("run-model.n_clicks", 1, values, form)
        assert answer["awaited-job"]["data"], answer
        return answer["awaited-job"]["data"]

    def jobs(self, model, dataset_id):
        """One poll of the Models page: its rows of unfinished jobs, as JSON text."""
        values = {"models-page.data": {"dataset": dataset_id, "model": model}}
        return json.dumps(self.fire("runs-deleted.data", "", values)["jobs"])

    def fire(self, trigger, value, values, matched=()):
        """Change one property. `matched` gives the ids and values behind a pattern."""
        [callback] = [c for c in self.callbacks if trigger in map(_name, c["inputs"])]
        values = values | {trigger: value}

        def filled(entry):
            if entry["id"].startswith("{") and '["ALL"]' not in entry["id"]:
                return entry | {"id": json.loads(entry["id"]), "value": ""}
            if entry["id"].startswith("{"):
                return [entry | {"id": id, "value": value} for id, value in matched]
            return entry | {"value": values.get(_name(entry))}

        outputs = [name.rpartition(".") for name in callback["output"].strip(".").split("...")]
        outputs = [{"id": id, "property": name} for id, _, name in outputs if id]
        body = {
            "output": callback["output"],
            "outputs": outputs[0] if len(outputs) == 1 else outputs,
            "inputs": [filled(entry) for entry in callback["inputs"]],
            "state": [filled(entry) for entry in callback["state"]],
            "changedPropIds": [trigger],
        }
        headers = self.headers | {"Content_Type": "application/json"}
        status, content = fetch(self.port, "/_dash-update-component", json.dumps(body), **headers)
        assert status == 200, (trigger, status, content[:200])
        answer = json.loads(content)
        assert "fault" not in answer.get("sideUpdate", {}), answer["sideUpdate"]
        return answer.get("response", {})


def _name(entry):
    return f"{entry['id']}.{entry['property']}"

"""Use every control of every page through its callbacks, knowing nothing of any one page."""

import json
from urllib.parse import urlencode

_ANY = [["ALL"], ["MATCH"], ["ALLSMALLER"]]


def components_in(tree):
    """The properties of each component that has an id, by that id as JSON."""
    found = {}
    if isinstance(tree, dict):
        if "id" in tree.get("props", {}) and "namespace" in tree:
            found[_key(tree["props"]["id"])] = tree["props"]
        tree = list(tree.values())
    for branch in tree if isinstance(tree, list) else ():
        if isinstance(branch, dict | list):
            found |= components_in(branch)
    return found


def _key(id):
    return id if isinstance(id, str) else json.dumps(id, sort_keys=True, separators=(",", ":"))


def _pattern(id):
    return json.loads(id) if id.startswith("{") else id


def _fits(id, pattern, trigger=None):
    if isinstance(pattern, str) or isinstance(id, str):
        return id == pattern
    given = trigger if isinstance(trigger, dict) else id
    wanted = {k: given.get(k) if v == ["MATCH"] else v for k, v in pattern.items()}
    return id.keys() == wanted.keys() and all(v in _ANY or v == id[k] for k, v in wanted.items())


def _used(props, name):
    """What the property holds once someone has used the control."""
    value = props.get(name)
    if name.endswith(("clicks", "n_blur", "n_submit", "n_intervals")):
        return (value or 0) + 1
    offered = props.get("data") or props.get("options")
    if name == "value" and offered and isinstance(offered, list):
        choice = offered[-1].get("value") if isinstance(offered[-1], dict) else offered[-1]
        return [choice] if isinstance(value, list) else choice
    return value


class Walk:
    """`answers` holds, by callback, the text of every answer."""

    def __init__(self, client):
        self.client = client
        listed = client.get("/_dash-dependencies").json
        self.callbacks = [one for one in listed if not one.get("clientside_function")]
        self.answers = {number: [] for number in range(len(self.callbacks))}
        self.shown = {}

    def page(self, path, **query):
        """Open it, and use one control of each kind, also those that others bring up."""
        self.shown = components_in(self.client.get("/_dash-layout").json)
        self.shown["location"] |= {"pathname": path, "search": f"?{urlencode(query)}"}
        done = set()
        while step := next((s for s in self._steps() if s[0] not in done), None):
            done.add(step[0])
            self.fire(*step[1:])

    def the_rest(self):
        """Callbacks whose controls no page showed, with nothing in their fields."""
        for number in [number for number, answers in self.answers.items() if not answers]:
            entry = self.callbacks[number]["inputs"][0]
            if isinstance(id := _pattern(entry["id"]), dict):
                id = {name: "one" if value in _ANY else value for name, value in id.items()}
            self.shown[_key(id)] = {"id": id}
            self.fire(number, self.shown[_key(id)], entry["property"])

    def _steps(self):
        for number, callback in enumerate(self.callbacks):
            for entry in callback["inputs"]:
                for props in self._matching(_pattern(entry["id"])):
                    action = props["id"].get("action") if isinstance(props["id"], dict) else None
                    if entry != {"id": "location", "property": "search"}:
                        yield (number, *entry.values(), action), number, props, entry["property"]

    def _matching(self, pattern, trigger=None):
        return [props for props in self.shown.values() if _fits(props["id"], pattern, trigger)]

    def fire(self, number, props, name):
        callback, trigger = self.callbacks[number], props["id"]
        props[name] = _used(props, name)
        for field in self.shown.values():  # as if a name had been typed wherever one is asked
            if str(field["id"]).endswith("-name") and not field.get("value"):
                field["value"] = "typed"

        def filled(id, property):
            pattern = _pattern(id)
            entries = [
                {"id": one["id"], "property": property, "value": one.get(property)}
                for one in self._matching(pattern, trigger)
            ]
            if isinstance(pattern, dict):
                if ["ALL"] in pattern.values():
                    return entries
                pattern = {k: trigger[k] if v == ["MATCH"] else v for k, v in pattern.items()}
            return entries[0] if entries else {"id": pattern, "property": property}

        names = [one.rpartition(".") for one in callback["output"].strip(".").split("...")]
        outputs = [filled(id, property) for id, _, property in names if id]
        single = outputs and not callback["output"].startswith("..")
        body = {
            "output": callback["output"],
            "outputs": outputs[0] if single else outputs,
            "inputs": [filled(one["id"], one["property"]) for one in callback["inputs"]],
            "state": [filled(one["id"], one["property"]) for one in callback["state"]],
            "changedPropIds": [f"{_key(trigger)}.{name}"],
        }
        answer = self.client.post("/_dash-update-component", json=body)
        assert answer.status_code in (200, 204), (callback["output"], answer.text[:300])
        self.answers[number].append(answer.text)
        for kind in ("response", "sideUpdate") if answer.text else ():
            for id, changes in answer.json.get(kind, {}).items():
                if id != "location" and "__dash_patch_update" not in str(changes)[:200]:
                    self.shown.get(id, {}).update(changes)
                    self.shown |= components_in(changes)

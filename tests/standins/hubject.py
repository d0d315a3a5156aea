"""Hubject's pull and push services."""

import re

from tests.standins.server import Reply, Server

SUCCESS = {"Code": "000"}
OPERATOR = {"OperatorID": "DE*ABC", "OperatorName": "Example Charging"}
SERVICE = re.compile(r"/api/oicp/(\w+/v\d+)/(providers|operators)/([^/]+)/([\w-]+)")


def acknowledgement(code="000"):
    status = {"Code": code, "Description": "Refused" if code != "000" else "Success"}
    return Reply(body={"Result": code == "000", "StatusCode": status})


class Hubject(Server):
    def __init__(self, records=(), **options):
        self.records = {record["EvseID"]: OPERATOR | record for record in records}
        self.statuses = dict.fromkeys(self.records, "Available")
        self.changes = []
        """What a pull with LastCall gives."""
        self.pricing = {}
        self.intercept = lambda request: None
        super().__init__(**options)
        self.base = f"{self.url}/api/oicp"

    def answer(self, request):
        named = SERVICE.fullmatch(request.path)
        if request.method != "POST" or not named:
            return Reply(404)
        if reply := self.intercept(request):
            return reply
        service, role, party, name = named.groups()
        message = request.json()
        if service == "dynamicpricing/v10":
            if role == "providers":
                return Reply(body=self.pricing[name])
            self.pricing[name] = message
            return acknowledgement()
        return {
            ("evsepull/v23", "data-records"): lambda: self._data(message, request.query),
            ("evsepull/v21", "status-records"): self._statuses,
            ("evsepull/v21", "status-records-by-operator-id"): self._statuses,
            ("evsepush/v23", "data-records"): lambda: self._take_data(party, message),
            ("evsepush/v21", "status-records"): lambda: self._take_statuses(party, message),
        }[service, name]()

    def _data(self, message, query):
        if "LastCall" in message and message.keys() & {"OperatorIds", "CountryCodes"}:
            return Reply(body={"StatusCode": {"Code": "022"}})
        listed = self.changes if "LastCall" in message else list(self.records.values())
        number, size = int(query.get("page", 0)), int(query.get("size", 20))
        if size > 2000:
            return Reply(400)
        content = listed[number * size : (number + 1) * size]
        pages = -(-len(listed) // size)
        counts = {
            "totalElements": len(listed),
            "totalPages": pages,
            "numberOfElements": len(content),
        }
        place = {"number": number, "size": size, "first": number == 0, "last": number >= pages - 1}
        return Reply(body={"content": content, **counts, **place, "StatusCode": SUCCESS})

    def _statuses(self):
        listed = [{"EvseID": key, "EvseStatus": value} for key, value in self.statuses.items()]
        operators = {"OperatorEvseStatus": [OPERATOR | {"EvseStatusRecord": listed}]}
        return Reply(body={"EvseStatuses": operators, "StatusCode": SUCCESS})

    def _take_data(self, party, message):
        block = message["OperatorEvseData"]
        if block["OperatorID"] != party or message["ActionType"] != "fullLoad":
            return acknowledgement("018")
        others = {key: one for key, one in self.records.items() if one["OperatorID"] != party}
        given = {one["EvseID"]: one | {"OperatorID": party} for one in block["EvseDataRecord"]}
        self.records = others | given
        self.statuses = {key: one for key, one in self.statuses.items() if key in self.records}
        return acknowledgement()

    def _take_statuses(self, party, message):
        block = message["OperatorEvseStatus"]
        given = {one["EvseID"]: one["EvseStatus"] for one in block["EvseStatusRecord"]}
        known = self.statuses if message["ActionType"] == "update" else self.records
        if block["OperatorID"] != party or not given.keys() <= known.keys():
            return acknowledgement("009")
        self.statuses |= given
        return acknowledgement()

import { code, element, folded, prose, table } from "./views.js";

function parameterRow({ name, required, description, schema }) {
  const values = schema.enum?.join(", ") ?? schema.format ?? schema.type;
  const absent = required ? "required" : String(schema.default ?? "");
  return [code(name), prose(description), values, absent];
}

function bodyView({ description, content }) {
  const parts = Object.entries(content["multipart/form-data"].schema.properties);
  const { summary, value } = content["application/json"].examples.location;
  return [
    element("h3", "", "Body"),
    element("p", "", description),
    table(["Part", "Meaning"], parts.map(([name, part]) => [code(name), part.description])),
    folded(`Example: ${summary}`, element("pre", "", JSON.stringify(value, null, 2))),
  ];
}

function operationView(path, method, { summary, parameters, requestBody, responses }) {
  const needed = (parameters ?? []).filter((parameter) => parameter.required);
  const url = new URL(`.${path}`, location.href);
  url.search = new URLSearchParams(needed.map(({ name, example }) => [name, example]));
  const described = (entries) => entries.map(([name, one]) => [code(name), prose(one.description)]);
  const headers = described(Object.entries(responses[200].headers ?? {}));
  return element(
    "section",
    "",
    element("h2", "", `${method.toUpperCase()} ${path}`),
    element("p", "", `${summary}.`),
    element("pre", "", `curl ${requestBody ? "--data-binary @feed.json " : ""}'${url}'`),
    ...(parameters
      ? [
          element("h3", "", "Parameters"),
          table(["Name", "Meaning", "Values", "Default"], parameters.map(parameterRow)),
        ]
      : []),
    ...(requestBody ? bodyView(requestBody) : []),
    element("h3", "", "Responses"),
    table(["Status", "Meaning"], described(Object.entries(responses))),
    ...(headers.length ? [table(["Header", "Meaning"], headers)] : []),
  );
}

const api = await (await fetch("openapi.json")).json();
for (const [path, operations] of Object.entries(api.paths)) {
  for (const [method, operation] of Object.entries(operations)) {
    document.getElementById("operations").append(operationView(path, method, operation));
  }
}

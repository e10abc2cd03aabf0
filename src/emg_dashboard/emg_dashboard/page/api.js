// The token comes in the link's fragment, which no server and no referrer sees.

function takeToken() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token) sessionStorage.setItem("token", token);
  history.replaceState(null, "", location.pathname);
}

takeToken();
addEventListener("hashchange", () => {
  takeToken();
  location.reload();
});

/** With an order it is a POST. A refusal throws an error with the server's reason and status. */
export async function ask(path, order) {
  const token = encodeURIComponent(sessionStorage.getItem("token") ?? "");
  const answer = await fetch(`api/${path}`, {
    method: order ? "POST" : "GET",
    body: order && JSON.stringify(order),
    headers: { Authorization: `Bearer ${token}` },
    signal: AbortSignal.timeout(order ? 10000 : 3000),
  });
  const content = await answer.json();
  if (!answer.ok) throw Object.assign(new Error(content.error), { status: answer.status });
  return content;
}

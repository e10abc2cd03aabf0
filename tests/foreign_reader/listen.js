// Subscribes to every channel of a Foxglove server, and prints the first message of each as JSON.
// It ends when each of the topics named after the URL has sent one.
import rosmsg from "@foxglove/rosmsg";
import serialization from "@foxglove/rosmsg2-serialization";
import protocol from "@foxglove/ws-protocol";
import WebSocket from "ws";

const [url, ...awaited] = process.argv.slice(2);
const client = new protocol.FoxgloveClient({ ws: new WebSocket(url, ["foxglove.sdk.v1"]) });
const subscriptions = new Map();
const topics = {};
// This client knows the protocol under its older name only.
protocol.FoxgloveClient.SUPPORTED_SUBPROTOCOL = "foxglove.sdk.v1";
client.on("error", (error) => {
  throw error;
});
client.on("advertise", (channels) => {
  for (const { id, topic, schema } of channels) {
    const reader = new serialization.MessageReader(rosmsg.parse(schema, { ros2: true }));
    subscriptions.set(client.subscribe(id), { topic, reader });
  }
});
const plain = (_, value) =>
  typeof value === "bigint" ? Number(value) : ArrayBuffer.isView(value) ? [...value] : value;
client.on("message", ({ subscriptionId, data }) => {
  const { topic, reader } = subscriptions.get(subscriptionId);
  const bytes = new Uint8Array(data.buffer, data.byteOffset, data.byteLength).slice();
  topics[topic] ??= reader.readMessage(bytes);
  if (awaited.every((name) => name in topics)) {
    console.log(JSON.stringify(topics, plain));
    process.exit(0);
  }
});

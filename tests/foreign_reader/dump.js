// Prints the messages of an MCAP file as JSON, decoded by its own schemas with Foxglove's libraries.
import { readFileSync } from "node:fs";
import rosmsg from "@foxglove/rosmsg";
import serialization from "@foxglove/rosmsg2-serialization";
import { McapIndexedReader } from "@mcap/core";

const bytes = readFileSync(process.argv[2]);
const readable = {
  size: async () => BigInt(bytes.length),
  read: async (offset, size) => bytes.subarray(Number(offset), Number(offset + size)),
};
const reader = await McapIndexedReader.Initialize({ readable });
const topics = {};
const decoders = new Map();
for (const channel of reader.channelsById.values()) {
  const text = new TextDecoder().decode(reader.schemasById.get(channel.schemaId).data);
  decoders.set(channel.id, new serialization.MessageReader(rosmsg.parse(text, { ros2: true })));
  topics[channel.topic] = [];
}
for await (const { channelId, data } of reader.readMessages({ validateCrcs: true })) {
  const message = decoders.get(channelId).readMessage(data.slice());
  topics[reader.channelsById.get(channelId).topic].push(message);
}
const plain = (_, value) =>
  typeof value === "bigint" ? Number(value) : ArrayBuffer.isView(value) ? [...value] : value;
console.log(JSON.stringify({ profile: reader.header.profile, topics }, plain));

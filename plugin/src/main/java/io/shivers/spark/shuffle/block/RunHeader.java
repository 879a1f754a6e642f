package io.shivers.spark.shuffle.block;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shivers.sort.key.KeyStatistics;

/**
 * Says that the next rows of a stream are sorted.
 *
 * @param order the {@link RunOrder#name}
 * @param statistics cover the rows' keys, so that a merge can pack them without a pass of its own
 */
record RunHeader(int rows, String order, KeyStatistics statistics) {
  void writeTo(BlockBytes out) {
    out.ensure(BlockBytes.MAX_VARINT_BYTES);
    out.writeVarint(rows);
    out.writeBytes(order.getBytes(UTF_8));
    out.writeBytes(statistics.toBytes());
  }

  static RunHeader readFrom(BlockBytes in) {
    return new RunHeader(
        (int) in.readVarint(),
        new String(in.readBytes(), UTF_8),
        KeyStatistics.fromBytes(in.readBytes()));
  }
}

package io.shivers.spark.shuffle.serializer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shivers.spark.interop.Scala;
import io.shivers.testing.Seeds;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.apache.commons.io.output.ClosedOutputStream;
import org.apache.spark.serializer.SerializationStream;
import org.apache.spark.serializer.Serializer;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.UnsafeRowSerializer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import scala.Tuple2;
import scala.collection.Iterator;

@Tag("every-version")
class RowSerializerTest {
  private static final Serializer OURS = RowSerializer.replacing(new UnsafeRowSerializer(0, null));

  @Test
  void writesSparksBytesAndReadsThemBackInPiecesOfAnySize() {
    for (int seed = 0; seed < 200; seed++) {
      Random random = Seeds.random(seed);
      List<UnsafeRow> rows = new ArrayList<>();
      for (int i = random.nextInt(1 << random.nextInt(8)); i > 0; i--) {
        rows.add(row(8 * random.nextInt(1 << random.nextInt(12)), random));
      }
      byte[] bytes = write(OURS, rows);
      assertThat(bytes).isEqualTo(write(new UnsafeRowSerializer(0, null), rows));
      assertThat(read(bytes, 1 << random.nextInt(15))).isEqualTo(rows);
    }
  }

  @Test
  void aBlockThatEndsInsideARowOrItsLengthIsAnError() {
    Random random = Seeds.random(1);
    byte[] bytes = write(OURS, List.of(row(16, random), row(16, random)));
    for (int length = 1; length < bytes.length; length++) {
      byte[] cut = Arrays.copyOf(bytes, length);
      if (length != bytes.length / 2) {
        assertThatThrownBy(() -> read(cut, 100)).hasMessageContaining("truncated");
      }
    }
  }

  /** Spark's writer goes on deleting its other files only if this is what it catches. */
  @Test
  void aFailedWriteIsAPlainIoException() {
    SerializationStream out = OURS.newInstance().serializeStream(ClosedOutputStream.INSTANCE);
    out.writeValue(row(16, Seeds.random(1)), Scala.ANY);
    assertThatThrownBy(out::flush).isInstanceOf(IOException.class);
    assertThatThrownBy(out::close).isInstanceOf(IOException.class);
  }

  private static UnsafeRow row(int length, Random random) {
    byte[] bytes = new byte[length];
    random.nextBytes(bytes);
    UnsafeRow row = new UnsafeRow(0);
    row.pointTo(bytes, length);
    return row;
  }

  private static byte[] write(Serializer serializer, List<UnsafeRow> rows) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (SerializationStream out = serializer.newInstance().serializeStream(bytes)) {
      rows.forEach(row -> out.writeKey(1, Scala.ANY).writeValue(row, Scala.ANY));
    }
    return bytes.toByteArray();
  }

  private static List<UnsafeRow> read(byte[] bytes, int piece) {
    List<UnsafeRow> rows = new ArrayList<>();
    Iterator<Tuple2<Object, Object>> pairs =
        OURS.newInstance().deserializeStream(new PiecewiseInput(bytes, piece)).asKeyValueIterator();
    for (boolean more = pairs.hasNext(); more; ) {
      UnsafeRow row = (UnsafeRow) pairs.next()._2();
      more = pairs.hasNext();
      rows.add(row.copy());
    }
    return rows;
  }
}

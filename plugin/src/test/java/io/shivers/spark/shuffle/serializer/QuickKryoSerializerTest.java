package io.shivers.spark.shuffle.serializer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.esotericsoftware.kryo.Kryo;
import com.esotericsoftware.kryo.io.Input;
import com.esotericsoftware.kryo.io.Output;
import io.shivers.spark.interop.Scala;
import io.shivers.testing.Seeds;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.apache.spark.SparkConf;
import org.apache.spark.serializer.KryoRegistrator;
import org.apache.spark.serializer.KryoSerializer;
import org.apache.spark.serializer.SerializationStream;
import org.apache.spark.serializer.Serializer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import scala.Tuple2;
import scala.collection.Iterator;

@Tag("every-version")
class QuickKryoSerializerTest {
  /** Writes a string as another object, by way of Kryo. */
  public static final class StringsAsChars implements KryoRegistrator {
    @Override
    public void registerClasses(Kryo kryo) {
      kryo.register(
          String.class,
          new com.esotericsoftware.kryo.Serializer<String>() {
            @Override
            public void write(Kryo kryo, Output out, String text) {
              kryo.writeClassAndObject(out, text.toCharArray());
            }

            @Override
            public String read(Kryo kryo, Input in, Class<String> type) {
              return new String((char[]) kryo.readClassAndObject(in));
            }
          });
    }
  }

  public static final class NoAutoReset implements KryoRegistrator {
    @Override
    public void registerClasses(Kryo kryo) {
      kryo.setAutoReset(false);
    }
  }

  @ParameterizedTest(name = "unsafe: {0}, references: {1}, own serializer: {2}")
  @CsvSource({"true, true, false", "false, true, false", "true, false, false", "false, true, true"})
  void writesSparksBytesAndReadsThemBack(boolean unsafe, boolean references, boolean own) {
    SparkConf conf =
        new SparkConf()
            .set("spark.kryo.unsafe", "" + unsafe)
            .set("spark.kryo.referenceTracking", "" + references)
            .set("spark.kryo.registrator", own ? StringsAsChars.class.getName() : "");
    Serializer stock = new KryoSerializer(conf);
    Serializer ours = QuickKryoSerializer.wrapIfSupported(stock);
    assertThat(ours).isInstanceOf(QuickKryoSerializer.class);
    for (int seed = 0; seed < 50; seed++) {
      Random random = Seeds.random(seed);
      Object[] objects = new Object[2 * random.nextInt(1 << random.nextInt(10))];
      for (int i = 0; i < objects.length; i++) {
        objects[i] = i > 0 && random.nextInt(8) == 0 ? objects[i - 1] : nextObject(random);
      }
      byte[] bytes = write(ours, objects);
      assertThat(bytes).isEqualTo(write(stock, objects));
      assertThat(Arrays.deepEquals(read(ours, bytes, 1 << random.nextInt(14)), objects)).isTrue();
    }
  }

  @Test
  void leavesAloneAKryoThatRemembersEarlierRecords() {
    Serializer stock =
        new KryoSerializer(
            new SparkConf().set("spark.kryo.registrator", NoAutoReset.class.getName()));
    assertThat(QuickKryoSerializer.wrapIfSupported(stock)).isSameAs(stock);
  }

  @Test
  void aBlockThatEndsInsideARecordIsAnError() {
    Serializer ours = QuickKryoSerializer.wrapIfSupported(new KryoSerializer(new SparkConf()));
    byte[] bytes = write(ours, "key", new byte[9]);
    for (int length = 1; length < bytes.length; length++) {
      byte[] cut = Arrays.copyOf(bytes, length);
      assertThatThrownBy(() -> read(ours, cut, 100)).hasMessageContaining("underflow");
    }
  }

  @Test
  void aFailureToCloseIsReported() {
    ByteArrayOutputStream full =
        new ByteArrayOutputStream() {
          @Override
          public void close() throws IOException {
            throw new IOException("No space left on device");
          }
        };
    Serializer ours = QuickKryoSerializer.wrapIfSupported(new KryoSerializer(new SparkConf()));
    assertThatThrownBy(ours.newInstance().serializeStream(full)::close)
        .isInstanceOf(IOException.class);
  }

  private static Object nextObject(Random random) {
    String text =
        (random.nextBoolean() ? "é" : "k").repeat(random.nextInt(1 << random.nextInt(13)));
    return switch (random.nextInt(8)) {
      case 0 -> random.nextLong() >> random.nextInt(64);
      case 1 -> random.nextInt() >> random.nextInt(32);
      case 2 -> random.nextGaussian();
      case 3 -> text;
      case 4 -> Arrays.copyOf(new byte[] {(byte) random.nextInt()}, text.length());
      case 5 -> new Tuple2<>(text, text);
      case 6 -> new ArrayList<>(List.of(text, 1L));
      default -> null;
    };
  }

  private static byte[] write(Serializer serializer, Object... objects) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (SerializationStream out = serializer.newInstance().serializeStream(bytes)) {
      for (int i = 0; i < objects.length; i += 2) {
        out.writeKey(objects[i], Scala.ANY).writeValue(objects[i + 1], Scala.ANY);
      }
    }
    return bytes.toByteArray();
  }

  private static Object[] read(Serializer serializer, byte[] bytes, int piece) {
    List<Object> objects = new ArrayList<>();
    Iterator<Tuple2<Object, Object>> pairs =
        serializer
            .newInstance()
            .deserializeStream(new PiecewiseInput(bytes, piece))
            .asKeyValueIterator();
    while (pairs.hasNext()) {
      Tuple2<Object, Object> pair = pairs.next();
      objects.add(pair._1());
      objects.add(pair._2());
    }
    return objects.toArray();
  }
}

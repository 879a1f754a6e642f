package io.shivers.spark.shuffle.serializer;

import com.esotericsoftware.kryo.Kryo;
import com.esotericsoftware.kryo.KryoException;
import com.esotericsoftware.kryo.Registration;
import com.esotericsoftware.kryo.Serializer;
import com.esotericsoftware.kryo.io.Input;
import com.esotericsoftware.kryo.io.Output;
import com.esotericsoftware.kryo.serializers.DefaultArraySerializers;
import com.esotericsoftware.kryo.serializers.DefaultSerializers;
import com.esotericsoftware.kryo.util.MapReferenceResolver;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Reads and writes the same bytes as Kryo, with a fast path for the commonest keys and values,
 * which refer to no other object. For each one Kryo would look up its class, record its identity
 * and then clear its tables, which takes longer than writing it.
 */
final class KryoFastPath {
  /**
   * The classes on the fast path, each with the default serializer that it must have. A custom
   * serializer might call back into Kryo.
   */
  private static final List<Map.Entry<Class<?>, Class<?>>> SERIALIZERS =
      List.of(
          Map.entry(Long.class, DefaultSerializers.LongSerializer.class),
          Map.entry(String.class, DefaultSerializers.StringSerializer.class),
          Map.entry(byte[].class, DefaultArraySerializers.ByteArraySerializer.class),
          Map.entry(Integer.class, DefaultSerializers.IntSerializer.class),
          Map.entry(Double.class, DefaultSerializers.DoubleSerializer.class));

  /**
   * Kryo writes a registered class as its id plus 2, since 0 means null and 1 means that a name
   * follows.
   */
  private static final int ID_TO_TAG = 2;

  /**
   * How Kryo writes one class.
   *
   * @param tag the single byte that identifies the class
   * @param tracked whether Kryo tracks references to the class, and so writes a {@code NOT_NULL}
   *     byte next
   */
  private record FastType(
      Class<Object> type, byte tag, boolean tracked, Serializer<Object> codec) {}

  private final Kryo kryo;
  private final FastType[] fastTypes;

  /** Creates the fast path for {@code kryo}, which must have auto-reset on. */
  KryoFastPath(Kryo kryo) {
    this.kryo = kryo;
    this.fastTypes =
        SERIALIZERS.stream()
            .map(known -> describe(kryo, known.getKey(), known.getValue()))
            .filter(Objects::nonNull)
            .toArray(FastType[]::new);
  }

  /**
   * Returns how Kryo writes {@code type}, or null if that might differ from {@link #write} and
   * {@link #read}.
   */
  @SuppressWarnings("unchecked")
  private static @Nullable FastType describe(Kryo kryo, Class<?> type, Class<?> serializer) {
    Registration registration = kryo.getClassResolver().getRegistration(type);
    if (registration == null
        || registration.getId() < 0
        || registration.getId() + ID_TO_TAG > Byte.MAX_VALUE
        // A registrator may have reused the id, and Kryo would then read the other class.
        || kryo.getClassResolver().getRegistration(registration.getId()) != registration
        || registration.getSerializer().getClass() != serializer
        || (kryo.getReferences()
            && kryo.getReferenceResolver().getClass() != MapReferenceResolver.class)) {
      return null;
    }
    Serializer<Object> codec = registration.getSerializer();
    boolean tracked = kryo.getReferences() && kryo.getReferenceResolver().useReferences(type);
    return new FastType(
        (Class<Object>) type, (byte) (registration.getId() + ID_TO_TAG), tracked, codec);
  }

  Kryo kryo() {
    return kryo;
  }

  void write(Output out, @Nullable Object object) {
    Class<?> type = object == null ? null : object.getClass();
    for (FastType fast : fastTypes) {
      if (fast.type == type) {
        out.writeByte(fast.tag);
        if (fast.tracked) {
          out.writeByte(Kryo.NOT_NULL);
        }
        fast.codec.write(kryo, out, object);
        return;
      }
    }
    kryo.writeClassAndObject(out, object);
  }

  @Nullable Object read(Input in) {
    byte tag = in.eof() ? Kryo.NULL : in.getBuffer()[in.position()];
    for (FastType fast : fastTypes) {
      if (fast.tag == tag) {
        in.readByte();
        if (fast.tracked && in.readByte() != Kryo.NOT_NULL) {
          throw new KryoException("A record is corrupt: it refers to an object outside itself");
        }
        return fast.codec.read(kryo, in, fast.type);
      }
    }
    return kryo.readClassAndObject(in);
  }
}

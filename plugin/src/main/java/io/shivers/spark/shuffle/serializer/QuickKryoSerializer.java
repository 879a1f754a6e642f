package io.shivers.spark.shuffle.serializer;

import static java.util.Objects.requireNonNull;

import com.esotericsoftware.kryo.Kryo;
import com.esotericsoftware.kryo.io.Input;
import com.esotericsoftware.kryo.io.Output;
import com.esotericsoftware.kryo.io.UnsafeInput;
import com.esotericsoftware.kryo.io.UnsafeOutput;
import io.shivers.annotation.Internal;
import io.shivers.spark.interop.SparkInternals;
import io.shivers.spark.interop.SparksLibraries;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.NoSuchElementException;
import org.apache.spark.serializer.DeserializationStream;
import org.apache.spark.serializer.KryoSerializer;
import org.apache.spark.serializer.KryoSerializerInstance;
import org.apache.spark.serializer.SerializationStream;
import org.apache.spark.serializer.Serializer;
import org.apache.spark.serializer.SerializerInstance;
import org.apache.spark.unsafe.Platform;
import org.jspecify.annotations.Nullable;
import scala.Tuple2;
import scala.collection.AbstractIterator;
import scala.collection.Iterator;
import scala.reflect.ClassTag;

/**
 * A faster replacement for Spark's {@code KryoSerializer} that writes the same bytes, using {@link
 * KryoFastPath}. Unlike Spark's, it throws if a stream ends inside a record or fails to close.
 */
@Internal
public final class QuickKryoSerializer extends Serializer {
  private static final boolean SHARES_SPARKS_KRYO =
      SparksLibraries.isShared("com.esotericsoftware.kryo.Kryo");

  private final KryoSerializer stock;

  private QuickKryoSerializer(KryoSerializer stock) {
    this.stock = stock;
  }

  /**
   * Returns the replacement for {@code serializer}, or {@code serializer} itself if it is not
   * supported.
   */
  public static Serializer wrapIfSupported(Serializer serializer) {
    // The fast path needs Kryo's auto-reset. Spark reports relocation support exactly when that is
    // on.
    return serializer.getClass() == KryoSerializer.class
            && SHARES_SPARKS_KRYO
            && serializer.supportsRelocationOfSerializedObjects()
        ? new QuickKryoSerializer((KryoSerializer) serializer)
        : serializer;
  }

  @Override
  public boolean supportsRelocationOfSerializedObjects() {
    return true;
  }

  @Override
  public SerializerInstance newInstance() {
    return new Instance(
        (KryoSerializerInstance) stock.newInstance(), SparkInternals.usesUnsafeKryo(stock));
  }

  private static final class Instance extends SerializerInstance {
    private final KryoSerializerInstance stock;
    private final boolean unsafe;

    /**
     * The last stream's fast path. Each shuffle block opens a stream, and usually gets the same
     * Kryo from the pool.
     */
    private @Nullable KryoFastPath last;

    Instance(KryoSerializerInstance stock, boolean unsafe) {
      this.stock = stock;
      this.unsafe = unsafe;
    }

    @Override
    public SerializationStream serializeStream(OutputStream out) {
      return new Writer(new PooledKryo(this), unsafe ? new UnsafeOutput(out) : new Output(out));
    }

    @Override
    public DeserializationStream deserializeStream(InputStream in) {
      return new Reader(new PooledKryo(this), unsafe ? new UnsafeInput(in) : new Input(in));
    }

    @Override
    public <T> ByteBuffer serialize(T object, ClassTag<T> type) {
      return stock.serialize(object, type);
    }

    @Override
    public <T> T deserialize(ByteBuffer bytes, ClassTag<T> type) {
      return stock.deserialize(bytes, type);
    }

    @Override
    public <T> T deserialize(ByteBuffer bytes, ClassLoader loader, ClassTag<T> type) {
      return stock.deserialize(bytes, loader, type);
    }
  }

  /** A Kryo that one stream has taken from Spark's pool, until the stream is closed. */
  private static final class PooledKryo {
    private final KryoSerializerInstance pool;
    private @Nullable KryoFastPath fastPath;

    PooledKryo(Instance instance) {
      Kryo kryo = instance.stock.borrowKryo();
      if (instance.last == null || instance.last.kryo() != kryo) {
        instance.last = new KryoFastPath(kryo);
      }
      this.pool = instance.stock;
      this.fastPath = instance.last;
    }

    boolean isOpen() {
      return fastPath != null;
    }

    KryoFastPath fastPath() {
      return requireNonNull(fastPath, "The stream is closed");
    }

    /**
     * Runs {@code lastStep}, then returns the Kryo to the pool even if that failed. Later calls do
     * nothing.
     */
    void releaseAfter(Closeable lastStep) {
      KryoFastPath held = fastPath;
      if (held != null) {
        fastPath = null;
        try {
          lastStep.close();
        } catch (IOException e) {
          // Rethrow it unwrapped: Spark's callers catch IOException, though Scala does not declare
          // it.
          Platform.throwException(e);
        } finally {
          pool.releaseKryo(held.kryo());
        }
      }
    }
  }

  private static final class Writer extends SerializationStream {
    private final PooledKryo pooled;
    private final Output out;

    Writer(PooledKryo pooled, Output out) {
      this.pooled = pooled;
      this.out = out;
    }

    @Override
    public <T> SerializationStream writeObject(T object, ClassTag<T> type) {
      pooled.fastPath().write(out, object);
      return this;
    }

    @Override
    public void flush() {
      out.flush();
    }

    @Override
    public void close() {
      pooled.releaseAfter(
          () -> {
            OutputStream bytes = out.getOutputStream();
            try (bytes) {
              out.flush();
            }
          });
    }
  }

  private static final class Reader extends DeserializationStream {
    private final PooledKryo pooled;
    private final Input in;

    Reader(PooledKryo pooled, Input in) {
      this.pooled = pooled;
      this.in = in;
    }

    @Override
    @SuppressWarnings({"unchecked", "NullAway", "TypeParameterUnusedInFormals"})
    public <T> T readObject(ClassTag<T> type) {
      return (T) pooled.fastPath().read(in);
    }

    @Override
    public Iterator<Tuple2<Object, Object>> asKeyValueIterator() {
      return new AbstractIterator<>() {
        @Override
        public boolean hasNext() {
          if (pooled.isOpen() && in.eof()) {
            close();
          }
          return pooled.isOpen();
        }

        @Override
        public Tuple2<Object, Object> next() {
          if (!hasNext()) {
            throw new NoSuchElementException();
          }
          KryoFastPath fastPath = pooled.fastPath();
          return new Tuple2<>(fastPath.read(in), fastPath.read(in));
        }
      };
    }

    @Override
    public void close() {
      pooled.releaseAfter(in.getInputStream());
    }
  }
}

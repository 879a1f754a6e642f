package io.shivers.spark.exchange.read;

import io.shivers.spark.batch.RowBatch;
import io.shivers.spark.exchange.format.BlockFormat;
import io.shivers.spark.exchange.format.BlockInput;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.NoSuchElementException;
import org.apache.spark.serializer.DeserializationStream;
import org.apache.spark.serializer.SerializationStream;
import org.apache.spark.serializer.Serializer;
import org.apache.spark.serializer.SerializerInstance;
import scala.Tuple2;
import scala.collection.AbstractIterator;
import scala.collection.Iterator;
import scala.reflect.ClassTag;

/**
 * Lets Spark's shuffle reader fetch blocks of {@link BlockFormat}: each value that it yields is a
 * {@link RowBatch}, valid until the next. It cannot write.
 */
final class BlockDeserializer extends Serializer {
  private final BlockInput input;

  BlockDeserializer(BlockInput input) {
    this.input = input;
  }

  /** Lets Spark fetch neighbouring partitions as one stream. */
  @Override
  public boolean supportsRelocationOfSerializedObjects() {
    return true;
  }

  @Override
  public SerializerInstance newInstance() {
    return new SerializerInstance() {
      @Override
      public DeserializationStream deserializeStream(InputStream in) {
        return new Blocks(input, in);
      }

      @Override
      public SerializationStream serializeStream(OutputStream out) {
        throw unsupported();
      }

      @Override
      public <T> ByteBuffer serialize(T object, ClassTag<T> type) {
        throw unsupported();
      }

      @Override
      public <T> T deserialize(ByteBuffer bytes, ClassTag<T> type) {
        throw unsupported();
      }

      @Override
      public <T> T deserialize(ByteBuffer bytes, ClassLoader loader, ClassTag<T> type) {
        throw unsupported();
      }
    };
  }

  private static UnsupportedOperationException unsupported() {
    return new UnsupportedOperationException("This serializer only reads a shuffle's blocks");
  }

  private static final class Blocks extends DeserializationStream {
    private final BlockInput input;
    private final InputStream in;
    private boolean closed;

    Blocks(BlockInput input, InputStream in) {
      this.input = input;
      this.in = in;
      input.open(in);
    }

    @Override
    public Iterator<Tuple2<Object, Object>> asKeyValueIterator() {
      return new AbstractIterator<>() {
        @Override
        public boolean hasNext() {
          try {
            if (!closed && !input.hasNext()) {
              close();
            }
            return !closed;
          } catch (IOException e) {
            throw new UncheckedIOException(e.getMessage(), e);
          }
        }

        @Override
        public Tuple2<Object, Object> next() {
          if (!hasNext()) {
            throw new NoSuchElementException();
          }
          try {
            return new Tuple2<>(0, input.next());
          } catch (IOException e) {
            throw new UncheckedIOException(e.getMessage(), e);
          }
        }
      };
    }

    @Override
    public <T> T readObject(ClassTag<T> type) {
      throw unsupported();
    }

    @Override
    public void close() {
      closed = true;
      try {
        in.close();
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }
}

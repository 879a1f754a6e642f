package io.shivers.external.spill;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.shivers.testing.LocalSpark;
import io.shivers.testing.NumberedRows;
import io.shivers.testing.Seeds;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DamagedSpillTest {
  private static final int FRAME_BYTES = 64 * 1024;
  private static LocalSpark spark;

  @ParameterizedTest
  @ValueSource(strings = {"spark.shuffle.spill.compress=false", "spark.io.encryption.enabled=true"})
  void everyMutationOfASpillFailsTheSortAndNamesTheFile(String setting) {
    try (LocalSpark started = new LocalSpark(setting)) {
      spark = started;
      spark.inTask(
          task -> {
            for (int seed = 0; seed < 120; seed++) {
              Random random = Seeds.random(seed);
              int count = seed % 6 == 5 ? 15_000 : 1 + random.nextInt(6000);
              try (NumberedRows rows =
                  new NumberedRows(task, NumberedRows.settings(64, count), true)) {
                random.longs(count + 1L).forEach(key -> rows.add(key, 8));
                Path spill = spark.temporaryFiles().get(0);
                damage(spill, seed % 6, random);
                assertThatThrownBy(
                        () -> {
                          rows.finish();
                          rows.readRest();
                        })
                    .as("seed %d", seed)
                    .isInstanceOf(UncheckedIOException.class)
                    .hasMessageContaining(spill.toString())
                    .hasMessageFindingMatch("is corrupt: .*(truncated|checksum)|Cannot read spill");
              }
              assertThat(spark.temporaryFiles()).isEmpty();
            }
          });
    }
  }

  private static void damage(Path spill, int kind, Random random) throws IOException {
    byte[] bytes = Files.readAllBytes(spill);
    int place = random.nextInt(bytes.length);
    switch (kind) {
      case 0 -> bytes[place] ^= (byte) (1 << random.nextInt(8));
      case 1 -> bytes[bytes.length - 1 - random.nextInt(8)] ^= 1;
      case 2 -> bytes = Arrays.copyOf(bytes, random.nextBoolean() ? place : place & -FRAME_BYTES);
      case 3 -> Arrays.fill(bytes, Math.max(0, place - 4096), bytes.length, (byte) 0);
      case 4 -> {
        Files.delete(spill);
        return;
      }
      default -> System.arraycopy(bytes, 0, bytes, FRAME_BYTES, FRAME_BYTES);
    }
    Files.write(spill, bytes);
  }

  @Test
  void aFullDiskIsNamedEvenIfACodecSwallowsTheError() throws IOException {
    File full = new File("/dev/full");
    assumeTrue(full.exists(), "needs a device that is always full");
    try (CheckedFrames.Writer writer = new CheckedFrames.Writer(full)) {
      assertThatThrownBy(() -> writer.content().write(new byte[FRAME_BYTES]))
          .hasMessageContainingAll("Cannot write spill file /dev/full", "spark.local.dir");
      assertThatThrownBy(writer::finish).hasMessageContaining("Cannot write spill file");
    }
  }
}

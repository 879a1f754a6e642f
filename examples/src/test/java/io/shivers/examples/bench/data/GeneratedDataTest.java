package io.shivers.examples.bench.data;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shivers.examples.bench.Fixtures;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class GeneratedDataTest {
  private final SparkSession spark = Fixtures.spark();

  @TempDir private Path folder;

  @Test
  void eventsHaveTheirDocumentedShape() throws IOException {
    Table events = Events.table(new Cache(folder.toString(), 0.002));
    events.generate(spark);
    events.register(spark);

    Row facts =
        spark
            .sql(
                """
                SELECT count(*), count_if(late < id), max(id - late), max(tenant),
                       bool_and(uuid RLIKE '^[0-9a-f]{32}$'), max(instr(url, 'folder-'))
                FROM events""")
            .head();
    assertThat(spark.table("events").inputFiles()).hasSize(2);
    assertThat(facts.getLong(0)).isEqualTo(16_000);
    assertThat(facts.getLong(1)).isBetween(120L, 200L);
    assertThat(facts.getLong(2)).isBetween(90_000L, 100_000L);
    assertThat(facts.getInt(3)).isEqualTo(999);
    assertThat(facts.getBoolean(4)).isTrue();
    assertThat(facts.getInt(5)).isEqualTo(35);
  }

  @Test
  void aFailedGeneratorLeavesNothing() {
    Table table =
        new Table(
            "t",
            folder + "/t",
            (session, draft) -> {
              Files.createDirectory(Path.of(draft));
              throw new IOException("disk full");
            });

    assertThatThrownBy(() -> table.generate(spark)).hasMessage("disk full");
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void theRunThatFinishesFirstKeepsItsTable() throws IOException {
    Table table =
        new Table(
            "t",
            folder + "/t",
            (session, draft) -> {
              Files.createFile(Files.createDirectory(Path.of(draft)).resolve("ours"));
              Files.createFile(Files.createDirectory(folder.resolve("t")).resolve("theirs"));
            });

    table.generate(spark);
    assertThat(folder.toFile().list()).containsExactly("t");
    assertThat(folder.resolve("t").toFile().list()).containsExactly("theirs");
  }
}

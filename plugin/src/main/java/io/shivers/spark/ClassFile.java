package io.shivers.spark;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.xbean.asm9.ClassReader;
import org.apache.xbean.asm9.ClassVisitor;
import org.apache.xbean.asm9.FieldVisitor;
import org.apache.xbean.asm9.MethodVisitor;
import org.apache.xbean.asm9.Opcodes;
import org.jspecify.annotations.Nullable;

/**
 * The members that a class file declares and those that it refers to, for {@link Linkage}. Class
 * names have slashes, as in the file. Spark's copy of ASM does the parsing, except that it has no
 * visitor for the constant pool.
 */
final class ClassFile {
  /** A field, method or constructor. */
  record Member(String name, String descriptor) {}

  /** The use of a class, or of one of its members. */
  record Reference(String owner, @Nullable Member member) {}

  private static final int MAJOR_VERSION_LOW_BYTE = 7;

  // Tags in the constant pool, from section 4.4 of the JVM Specification.
  private static final int CLASS = 7;
  private static final int FIELD = 9;
  private static final int METHOD = 10;
  private static final int INTERFACE_METHOD = 11;

  private final ClassReader reader;
  private final Map<Member, Integer> members = new HashMap<>();

  ClassFile(byte[] bytes) {
    // Label the class as Java 17. Spark's copy of ASM rejects the classes of a newer JDK, though
    // their layout is the same.
    byte[] asJava17 = bytes.clone();
    asJava17[MAJOR_VERSION_LOW_BYTE] = Opcodes.V17;
    reader = new ClassReader(asJava17);
    reader.accept(new MemberCollector(), ClassReader.SKIP_CODE | ClassReader.SKIP_DEBUG);
  }

  String name() {
    return reader.getClassName();
  }

  int modifiers() {
    return reader.getAccess();
  }

  @Nullable String superclass() {
    return reader.getSuperName();
  }

  /** Returns the superclass and the direct interfaces. */
  List<String> parents() {
    return Stream.concat(Stream.ofNullable(superclass()), Stream.of(reader.getInterfaces()))
        .toList();
  }

  /** Returns the modifiers of each declared member. */
  Map<Member, Integer> members() {
    return members;
  }

  List<Reference> references() {
    List<Reference> references = new ArrayList<>();
    char[] buffer = new char[reader.getMaxStringLength()];
    for (int i = 1; i < reader.getItemCount(); i++) {
      int offset = reader.getItem(i);
      // A long or a double takes two entries, and the second has no offset.
      int tag = offset == 0 ? 0 : reader.readByte(offset - 1);
      if (tag == CLASS) {
        references.add(new Reference(reader.readUTF8(offset, buffer), null));
      } else if (tag == FIELD || tag == METHOD || tag == INTERFACE_METHOD) {
        int nameAndType = reader.getItem(reader.readUnsignedShort(offset + 2));
        Member member =
            new Member(
                reader.readUTF8(nameAndType, buffer), reader.readUTF8(nameAndType + 2, buffer));
        references.add(new Reference(reader.readClass(offset, buffer), member));
      }
    }
    return references;
  }

  private final class MemberCollector extends ClassVisitor {
    MemberCollector() {
      super(Opcodes.ASM9);
    }

    @Override
    public @Nullable FieldVisitor visitField(
        int access, String name, String descriptor, String signature, Object value) {
      members.put(new Member(name, descriptor), access);
      return null;
    }

    @Override
    public @Nullable MethodVisitor visitMethod(
        int access, String name, String descriptor, String signature, String[] exceptions) {
      members.put(new Member(name, descriptor), access);
      return null;
    }
  }
}

//! The columns are those of IBM's RPG/400 and ILE RPG references.

use quartet_base::format::Bytes;
use rstest::rstest;

use super::*;
use crate::model::signature::Shape;

/// Each parameter as `NAME shape`, or `unknown` if there is no signature.
fn shown(generation: Generation, text: &str) -> String {
    let Some(signature) = read(text, "CALLEE", generation) else { return "unknown".to_owned() };
    let show = |receiver: &Receiver| {
        let shape = receiver.shape.map_or("?".to_owned(), |shape| shape.format().to_string());
        let optional = if receiver.presence == Presence::Optional { " optional" } else { "" };
        format!("{} {shape}{optional}", receiver.name)
    };
    signature.receivers.iter().map(show).collect::<Vec<_>>().join("; ")
}

#[rstest]
#[case::lengths_on_the_list(
    "
     C           *ENTRY    PLIST
     C*                    PARM           OLD     3
     C                     PARM           NAME   10        a remark 99
     C                     PARM           AMT     72
     C                     CALL 'OTHER'
     C                     PARM           MORE    1",
    "NAME text(10); AMT packed(7 2)"
)]
#[case::defined_elsewhere(
    "
     E                    LIST       10  3
     IAREA        DS
     I                                        1   80DAY
     I                                        9  20 WHO
     IFIXED       DS                            100
     IOUTER     E DSCUSTOMER
     C           *ENTRY    PLIST
     C                     PARM           AREA
     C                     PARM           FIXED
     C                     PARM           LIST
     C                     PARM           LATER
     C                     PARM           TWIN
     C                     PARM           OUTER
     C                     PARM           FIELD
     C                     MOVE *BLANK    LATER   5
     C           *LIKE     DEFN LATER     TWIN",
    "AREA text(20); FIXED text(100); LIST text(30); LATER text(5); TWIN text(5); OUTER ?; FIELD ?"
)]
#[case::columns_count_characters(
    "
     C           *ENTRY    PLIST                           引数
変更1  C                     PARM           NAME   10
     C                     PARM           ¥AMT    72       金額
     C                     PARM           LATE             後で
     C                     MOVE '初期値'     LATE    3        設定",
    "NAME text(10); ¥AMT packed(7 2); LATE text(3)"
)]
#[case::no_list("     C                     SETON                     LR", "")]
#[case::list_may_be_copied(
    "     C/COPY QRPGSRC,ENTRY\n     C                     SETON                     LR",
    "unknown"
)]
#[case::data_is_not_source(
    "     C                     SETON                     LR\n** TABLE\n     C           *ENTRY    PLIST\n     C                     PARM           NAME   10",
    ""
)]
#[case::not_rpg("Dear reader,\nthis member is a note.", "unknown")]
fn rpg_three(#[case] text: &str, #[case] expected: &str) {
    assert_eq!(shown(Generation::Three, text), expected);
}

#[rstest]
#[case::entry_list(
    "
     D Total           S              9  2
     D Area            DS
     D  Code                          4
     D  Count                         5  0
     D  First                         2    OVERLAY(Code)
     C     *Entry        PList
     C                   Parm                    Name             10
     C                   Parm                    Total
     C                   Parm                    Area",
    "NAME text(10); TOTAL packed(9 2); AREA text(9)"
)]
#[case::fixed_interface(
    "
     D Callee          PR
     D                               99A
     D Callee          PI
     D  aVeryLongParameterName...
     D                               12A   CONST
     D  Count                        10I 0
     D  Rest                        100A   OPTIONS(*VARSIZE:
     D                                     *NOPASS)
      /free
        *inlr = *on;
      /end-free
     P Helper          B
     D                 PI
     D  Other                         1A
     P Helper          E",
    "AVERYLONGPARAMETERNAME text(12); COUNT int(4); REST ? optional"
)]
#[case::free_interface(
    "**FREE
ctl-opt main(Start);
dcl-s key_t char(6) template;
dcl-proc Helper;
  dcl-pi *n; other char(1); end-pi;
end-proc;
dcl-proc Start;
  dcl-pi *n extpgm('A;B'); // a remark; with a semicolon
    key like(key_t) const;
    price packed(7 : 2);
    note varchar(20);
    day date;
  end-pi;
end-proc;",
    "KEY text(6); PRICE packed(7 2); NOTE varying(20); DAY ?"
)]
#[case::empty_interface("**FREE\ndcl-pi *n end-pi;\ndcl-s x char(1);\nreturn;", "")]
#[case::conditional(
    "**FREE\ndcl-pi *n;\n/if defined(WIDE)\n a char(9);\n/else\n a char(5);\n/endif\nend-pi;",
    "unknown"
)]
#[case::module_of_other_procedures(
    "**FREE\nctl-opt nomain;\ndcl-proc One;\n dcl-pi *n; a char(1); end-pi;\nend-proc;",
    "unknown"
)]
#[case::circular_likeness(
    "**FREE\ndcl-s a like(b);\ndcl-s b like(a);\ndcl-pi *n; p like(a); end-pi;",
    "P ?"
)]
fn rpg_four(#[case] text: &str, #[case] expected: &str) {
    assert_eq!(shown(Generation::Four, text), expected);
}

#[rstest]
fn a_structure_stays_one_though_the_list_gives_its_length(
    #[values("AMOUNT", "$AMT  ")] name: &str,
    #[values("", "     IOTHER       DS\n")] before: &str,
) {
    let text = format!(
        "{before}     I{name}      DS
     I                                    P   1   42VALUE
     C           *ENTRY    PLIST
     C                     PARM           {name}  4
     C                     SETON                     LR"
    );
    let signature = read(&text, "CALLEE", Generation::Three).unwrap();
    assert_eq!(signature.receivers[0].shape, Some(Shape::Block(Bytes(4))));
}

/* An STM32F103C8. The last 15 KB of its flash hold the record. */
MEMORY
{
  FLASH : ORIGIN = 0x08000000, LENGTH = 49K
  RECORD : ORIGIN = 0x0800C400, LENGTH = 15K
  RAM : ORIGIN = 0x20000000, LENGTH = 20K
}

STORED_RECORD = ORIGIN(RECORD);

/* `check` holds `stack-scan-only` to the same figure. */
ASSERT(_stack_start - _stack_end >= 7424, "too little RAM is left for the stack");
